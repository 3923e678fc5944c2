"""Experiments: the functions behind `reproduce` and `sweep`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from experiments.papers.catalog import PAPERS, plan_paper
from experiments.sweep import store
from experiments.sweep.estimates import Rows
from experiments.sweep.findings import Comparison, Findings, Plan, Table
from experiments.sweep.jobs import Record
from experiments.sweep.runner import StudyProgress, check_machines, run_jobs, unfinished
from experiments.sweep.tables import write_tables
from mininet_topos.machine import require_live

__all__ = ["PAPERS", "Comparison", "Study", "StudyProgress", "reproduce", "sweep"]

FORMAT = "sdnplace/results-1"


@dataclass(frozen=True)
class Study:
    """A sweep that has run. `resumed` counts the runs that its folder already held."""

    title: str
    scale: str
    folder: Path
    settings: Mapping[str, Any]
    records: list[Record]
    resumed: int
    findings: Findings

    @property
    def runs(self) -> list[Mapping[str, Any]]:
        """Each run that gave a result, as its labels and values: what `pandas.DataFrame` takes."""
        return list(Rows.of(self.records))

    @property
    def failures(self) -> list[Record]:
        return [record for record in self.records if record.error is not None]

    @property
    def comparisons(self) -> list[Comparison]:
        return list(self.findings.comparisons)

    @property
    def tables(self) -> list[Table]:
        return [exhibit for exhibit in self.findings.exhibits if isinstance(exhibit, Table)]

    @property
    def report(self) -> Path:
        return self.folder / store.REPORT

    def to_document(self) -> dict[str, Any]:
        return {
            **{"format": FORMAT, "title": self.title, "scale": self.scale, "settings": self.settings},
            **{"folder": str(self.folder), "report": str(self.report)},
            **{"runs": len(self.records), "resumed": self.resumed},
            "failed": [{**record.labels, "error": record.error} for record in self.failures],
            "comparisons": [asdict(each) for each in self.comparisons],
            "tables": [asdict(each) for each in self.tables],
            "notes": list(self.findings.notes),
        }


def reproduce(
    name: str,
    folder: str | Path,
    *,
    quick: bool = False,
    live: bool = False,
    zoo: str | Path | None = None,
    replications: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
) -> Study:
    """Runs the experiments of one of the `PAPERS` into `folder`, or resumes them there.

    `settings` replaces any of those that the folder's settings.json lists, such as `{"routers": [20, 140]}`.
    Runs take `workers` local processes, by default one a core, or the Dask cluster at `scheduler`.
    """
    options = {
        "live": live or None,
        "zoo": zoo,
        "replications": replications,
        "time_limit": time_limit,
        "seed": seed,
    }
    given = {**(settings or {}), **{option: value for option, value in options.items() if value is not None}}
    return _carry_out(plan_paper(name, quick, given), Path(folder), workers, scheduler, progress)


def sweep(
    study: str | Path | Mapping[str, Any],
    folder: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
) -> Study:
    """Runs a study file's grid into `folder`, or resumes it there.

    `study` may be a mapping of the same shape, whose networks may be scenarios or NetworkX graphs.
    """
    from sdnplace.study_file.plan import plan_study

    return _carry_out(plan_study(study), Path(folder), workers, scheduler, progress)


def _carry_out(
    plan: Plan,
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[StudyProgress], None] | None,
) -> Study:
    from sdnplace.study_report.page import write_report

    check_machines(workers, scheduler)
    if any(job.live for job in plan.jobs):
        require_live()
    with store.opened(folder, plan.settings) as saved:
        resumed = len(plan.jobs) - len(unfinished(plan.jobs, saved))
        if progress is not None:
            for warning in plan.warnings:
                progress(StudyProgress(resumed, len(plan.jobs), warning))
        try:
            run_jobs(plan.jobs, saved, workers, scheduler, progress)
        finally:
            records = [saved.records[job.key] for job in plan.jobs if job.key in saved.records]
            write_tables(folder, records)
        findings = plan.analyse(Rows.of(records))
        write_report(folder, plan, findings, records)
    return Study(plan.title, plan.scale, folder, plan.settings, records, resumed, findings)
