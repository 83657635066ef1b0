"""`energyagg schema`: the case format for editors."""

import json


def schema() -> None:
    """Print the JSON Schema of case files, for completion and checks in an editor."""
    from energyagg.case.schema.export import json_schema

    print(json.dumps(json_schema(), indent=2))
