"""The result of running a deck's steps."""

from dataclasses import dataclass, field
from typing import ClassVar

from pathfollow.results.buckling import Buckling
from pathfollow.results.diagram import Diagram
from pathfollow.results.records.text import Table, counted
from pathfollow.results.result import Result
from pathfollow.results.statics import Statics


@dataclass(frozen=True, eq=False)
class JobStep:
    """`meaning` says what it was taken to ask for, and `findings` what the deck's own program would not report.

    It has one answer: `static`, `buckle`, `trace`, or `frequencies` in cycles per unit of time. Or else it has an `error`.
    """

    number: int
    procedure: str
    meaning: str | None = None
    static: Statics | None = None
    buckle: Buckling | None = None
    trace: Diagram | None = None
    frequencies: list[float] | None = None
    findings: list[str] = field(default_factory=list)
    error: str | None = None

    @property
    def result(self) -> Result | None:
        return self.static or self.buckle or self.trace

    def tables(self) -> dict[str, Table]:
        if self.frequencies is None:
            return self.result._tables() if self.result else {}
        return {
            "frequencies": Table(
                ["mode", "cycles per time"], [[n, x] for n, x in enumerate(self.frequencies, 1)]
            )
        }

    def paragraphs(self) -> list[str]:
        heading = f"Step {self.number}, {self.procedure}"
        if self.error:
            return [f"{heading}, was not run: {self.error}"]
        # A static step's tables are long, and are in the files.
        answer = (
            self.result._summary()[: 1 if self.static else None]
            if self.result
            else [self.tables()["frequencies"].text()]
        )
        findings = "\n".join(f"Beyond the deck's own program: {each}" for each in self.findings)
        return [f"{heading}, is taken to ask for {self.meaning}.", *answer, findings]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Job(Result):
    """What `run` returns.

    Attributes
    ----------
    steps : list of JobStep
        Each with its `number`, `procedure`, `meaning` and `findings`, and its `static`, `buckle`, `trace`, `frequencies`
        or `error`.
    notes : list of str
        Which program the deck was read for.

    Examples
    --------
    >>> pf.Job(title="Empty", steps=[], notes=[], warnings=[]).finished
    True
    """

    steps: list[JobStep]
    notes: list[str]

    analysis: ClassVar[str] = "run"

    @property
    def finished(self) -> bool:
        return not any(step.error or (step.result and not step.result.finished) for step in self.steps)

    def _summary(self) -> list[str]:
        done = sum(not step.error for step in self.steps)
        heading = " ".join([f"{self.title}: {done} of {counted(len(self.steps), 'step')} run.", *self.notes])
        return [heading, *(paragraph for step in self.steps for paragraph in step.paragraphs())]

    def _tables(self) -> dict[str, Table]:
        return {
            f"step{step.number}-{name}": table for step in self.steps for name, table in step.tables().items()
        }
