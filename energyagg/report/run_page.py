"""The sections of one run's page, in the order in which a reader needs them."""

from energyagg.report.answer import answer_section, describe_case
from energyagg.report.colours import assign_colours
from energyagg.report.costs import costs_section
from energyagg.report.energy import dispatch_section, flows_section
from energyagg.report.flows import Balances
from energyagg.report.front import front_section
from energyagg.report.method import method_section, record_section
from energyagg.report.network import network_section
from energyagg.report.parts import Page, Section
from energyagg.report.pathway import pathway_section
from energyagg.report.prices import prices_section
from energyagg.report.storage import storage_section
from energyagg.report.study import Study
from energyagg.report.validation import validation_section

NO_OPERATION = (
    "This run has no operation that is feasible in every step, so there are no flows, dispatch, storage "
    "levels or prices to show. The command \u201cenergyagg refine\u201d goes on from it."
)


def run_page(study: Study) -> Page:
    colours = assign_colours(study.technologies)
    sections = [
        answer_section(study, colours),
        pathway_section(study, colours),
        front_section(study.run.folder, colours),
        network_section(study, colours),
        costs_section(study, colours),
    ]
    if (operation := study.operation) is None:
        sections.append(Section("Operation", [NO_OPERATION]))
    else:
        balances = Balances(study, operation)
        sections += [
            flows_section(study, operation, balances, colours),
            dispatch_section(study, operation, balances, colours),
            storage_section(study, operation, colours),
            prices_section(study, operation),
        ]
    sections += [validation_section(study), method_section(study), record_section(study)]
    return Page(
        study.run.case.name, describe_case(study), list(filter(None, sections)), study.system.timeline
    )
