"""One module a method, named in `job.MethodName`, that wires its physics to the pipeline."""

import importlib
from typing import Any, Protocol, cast

from parinv.pipeline.job import Job
from parinv.pipeline.study import Study
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend


class Method(Protocol):
    def defaults(self, job: Job, survey: Any) -> dict[str, Any]:
        """Job keys whose defaults differ for this method. `survey` is None if it is synthetic."""

    def design(self, job: Job, survey: Any) -> Any:
        """A synthetic job's survey, with the data of its background: on `survey` if not None."""

    def simulate(self, job: Job, survey: Any, ranks: Ranks, backend: Backend) -> Any:
        """The survey with the noisy data of the job's true model. Collective."""

    def prepare(self, job: Job, survey: Any) -> Study:
        """Choose the data, errors, mesh and start model. The same on every rank."""

    def survey_text(self, survey: Any) -> tuple[str, str]:
        """The usual file extension, and the survey as such a file."""


def method_named(name: str) -> Method:
    return cast(Method, importlib.import_module(f"{__name__}.{name}"))
