"""`refine --against`: changes a run's case and design until they pass on other weather, and keeps the old."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from energyagg.case.build import build_system
from energyagg.case.case import Case
from energyagg.control import Stopped
from energyagg.errors import InfeasibleError, InputError
from energyagg.executor.choice import workers_for_solves
from energyagg.methods.against import MARGINS, least_margin, planned_as, weights_of, with_scenario
from energyagg.methods.record import Record
from energyagg.methods.registry import check_settings, run_method
from energyagg.operation.reference import Reference
from energyagg.operation.validation import Protocol, operate_all
from energyagg.outcome import Outcome, Plan, Settings, Status
from energyagg.results import folder as files
from energyagg.results.recorder import Recorder
from energyagg.results.resume import last_outcome
from energyagg.results.run import Run, open_run, read_summary
from energyagg.results.session import Caller, follow, go_on, refine_settings
from energyagg.results.validating import Paths, on_files, validate_run
from energyagg.results.validation import VALIDATION_FILES, Validation, write_validation

EARLIER = "earlier"
LIMITS = ("time_limit", "iteration_limit", "interrupted")


def refine_against(
    folder: Path,
    patterns: Paths,
    protocol: Protocol,
    changes: dict[str, Any],
    caller: Caller,
    tell: Callable[[str], None] = lambda news: None,
) -> tuple[Run, Validation | None]:
    """The run as it ends, and its validation on the files; None if a limit or a signal came first."""
    files.read_whole(folder, lambda: read_summary(folder))  # Leave no lock file in a folder that is no run.
    with files.locked(folder):
        run = open_run(folder)
        if run.case.years:
            raise InputError(
                "--against cannot add scenarios to a case with periods. Add them to the case file."
            )
        settings, weather = refine_settings(run, changes), on_files(run.case, patterns)
        settings = check_settings(build_system(run.case), settings)
        protocol.check(build_system(weather))
        for repair in weather.repairs:
            tell(f"series: {repair}")
        loop = _Loop(run, weather, protocol, settings, caller, tell)
        with suppress(Stopped):
            return loop.until_passed(refine_first=changes.get("gap") is not None)
        return loop.stopped(), None


class _Loop:
    def __init__(
        self,
        run: Run,
        weather: Case,
        protocol: Protocol,
        settings: Settings,
        caller: Caller,
        tell: Callable[[str], None],
    ) -> None:
        self.run, self.weather, self.protocol, self.settings = run, weather, protocol, settings
        self.caller, self.tell = caller, tell
        self.before = run.summary
        """Each checkpoint's calls and seconds follow on those that the run had as this call began."""

    def until_passed(self, refine_first: bool) -> tuple[Run, Validation]:
        if refine_first or self.run.upper_bound is None:
            self.run = go_on(self.run, self.settings, self.caller)
            self._require_finished()
        while True:
            validation = self._validate()
            if validation.passed:
                return self.run, validation
            failed = validation.scenarios[validation.scenarios["result"] == "fail"]
            worst = failed.sort_values(["unserved_share", "storage_drop"], ascending=False)["scenario"].iloc[
                0
            ]
            if planned_as(self.run.case, self.weather.series[worst]) is not None:
                break
            self._plan_for(worst)
        self.tell(f"The plan already covers {worst}, which fails worst. Seeking a margin on the design.")
        if self._add_margin():
            validation = self._validate()
        return self.run, validation

    def stopped(self) -> Run:
        """Say in the folder that the work was cut short."""
        if self.run.status in LIMITS:
            return self.run
        status: Status = self.caller.control.reason or "iteration_limit"
        recorder, last = self._recorder_of_run(), last_outcome(self.run, build_system(self.run.case))
        recorder.add(
            replace(last, status=status, note="Stopped before the design passed on the other scenarios.")
        )
        return recorder.save()

    def _validate(self) -> Validation:
        control, threads = self.caller.control, self.settings.threads
        validation = validate_run(
            self.run, self.weather, self.protocol, control, threads, scheduler=self.settings.scheduler
        )
        write_validation(validation, self.run.folder)
        self.tell(
            f"The design fails on {validation.summary['failed']} of {len(self.weather.series)} scenarios."
        )
        return validation

    def _plan_for(self, scenario: str) -> None:
        """Solve the changed case from the start: no bound, plan or cut of the old one holds for it."""
        history = self.run.summary.get("case_changes", [])
        case, name = with_scenario(self.run.case, self.weather, scenario, [c["added"] for c in history])
        self.tell(f"Adding {name} to the case, with a weight of {case.spec.scenarios[name].weight:.4g}.")
        kept = _keep_copy(self.run.folder)
        change = {"added": name, "weights": weights_of(case), "earlier_run": f"{EARLIER}/{kept.name}"}
        system = build_system(case)
        recorder = Recorder(self.run.folder, case, system, self.settings, self.caller.started)
        recorder.follow_on(self.before, [*history, change])
        outcomes = run_method(system, self.settings, self.caller.control)
        try:
            # The old run stays in place until the new case has a plan.
            self.run = follow(_from_first_plan(outcomes), recorder, self.caller, replacing=True)
        except InfeasibleError as error:
            raise InfeasibleError(f"With {name} added, and the run left as it was: {error}") from None
        finally:
            if not recorder.has_written:
                shutil.rmtree(kept)
                with suppress(OSError):
                    kept.parent.rmdir()
        self._require_finished()

    def _add_margin(self) -> bool:
        control, system, trial = self.caller.control, build_system(self.run.case), build_system(self.weather)
        previous = last_outcome(self.run, system)
        assert previous.plan is not None

        def passes(plan: Plan) -> bool:
            with closing(
                workers_for_solves(control, self.settings.threads, self.settings.scheduler)
            ) as workers:
                reference = Reference(system.timeline, plan.capacity, plan.operation)
                verdicts = operate_all(trial, reference, self.protocol, workers)
            return self.protocol.allows(trial.timeline.weights @ [v.failure is not None for v in verdicts])

        found = least_margin(system, previous.plan, passes, control)
        if found is None:
            self.tell(f"No margin up to {MARGINS[-1]:.0%} makes the design pass.")
            return False
        margin, plan = found
        kept = _keep_copy(self.run.folder)
        note = (
            f"What is built was enlarged by {margin:.2%} to pass on the other scenarios, so it is not "
            f"least-cost. The design without that margin is in {EARLIER}/{kept.name}."
        )
        record = Record(self.settings.gap, control, replace(previous, plan=plan))
        recorder = self._recorder_of_run()
        recorder.add(record.outcome("completed", note))
        self.run = recorder.save()
        return True

    def _recorder_of_run(self) -> Recorder:
        system = build_system(self.run.case)
        recorder = Recorder(self.run.folder, self.run.case, system, self.settings, self.caller.started)
        since = {key: self.before[key] for key in ("seconds", "calls")}
        recorder.resume(replace(self.run, summary=self.run.summary | since), last_outcome(self.run, system))
        return recorder

    def _require_finished(self) -> None:
        if self.run.status in LIMITS:
            raise Stopped
        if self.run.upper_bound is None:
            raise InputError(
                f"{self.run.folder}: --rule {self.settings.rule} found no plan. Use --rule prices."
            )


def _from_first_plan(outcomes: Iterator[Outcome]) -> Iterator[Outcome]:
    """The same outcomes, unless the last has no plan: it must not take the place of a run that has one."""
    for outcome in outcomes:
        if outcome.status != "running" and outcome.plan is None:
            raise Stopped
        yield outcome


def _keep_copy(folder: Path) -> Path:
    """Copy the run to a new folder inside it. The copy appears whole or not at all."""
    target = next(path for n in count(1) if not (path := folder / EARLIER / str(n)).exists())
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".earlier-") as staging:
            copy = Path(staging) / "run"
            shutil.copytree(folder / files.CASE, copy / files.CASE)
            for name in (*files.CONTENTS, *VALIDATION_FILES):
                if (folder / name).is_file():
                    shutil.copy2(folder / name, copy / name)
            target.parent.mkdir(exist_ok=True)
            copy.rename(target)
    except OSError as error:
        raise files.WriteError(
            f"{target}: cannot keep a copy of the run: {error.strerror or error}."
        ) from None
    return target
