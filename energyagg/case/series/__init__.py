"""From the tables that planners have to regular series on one clock."""
