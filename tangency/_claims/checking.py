"""Check files of claims, each claim under its own time budget."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from os import PathLike
from threading import Event

from derivations.errors import InputError, UndecidedError, located
from tangency._arguments import listed
from tangency._budget import DEFAULT_TIMEOUT, stop_workers, warm_up, within_budget
from tangency._claims.claim import Claim
from tangency._claims.judging import judge
from tangency._claims.loading import ClaimsFile, load
from tangency._claims.repairs.search import Repair, derived_repair, small_repair
from tangency._claims.results import Report, Result
from tangency._claims.verdicts import Finding, Verdict

Source = str | PathLike[str] | ClaimsFile

REPAIR_TIMEOUT = 10.0
"""Seconds for the search for a small edit. That is bounded by count, so this is a last resort."""


def check(
    files: Source | Iterable[Source],
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Check each claim of one file or of several.

    A claim that needs more than `timeout` seconds is `undecided`; None lifts the limit. Up to
    `jobs` files are checked at once. `progress(done, total)` is called after each claim.
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs = {jobs!r}: expected a whole number of at least 1")
    if timeout is not None and jobs == 1:
        warm_up()
    loaded = [file if isinstance(file, ClaimsFile) else load(file) for file in listed(files)]
    total = sum(len(file.claims) for file in loaded)
    done: list[Result] = []
    cancelled = Event()

    def check_file(file: ClaimsFile) -> list[Result]:
        results = []
        for claim in file.claims:
            if cancelled.is_set():
                break
            results.append(check_claim(file, claim, timeout))
            done.append(results[-1])
            if progress:
                progress(len(done), total)
        return results

    if jobs == 1 or timeout is None:
        by_file = [check_file(file) for file in loaded]
    else:
        by_file = _in_parallel(check_file, loaded, jobs, cancelled)
    return Report(tuple(result for results in by_file for result in results))


def check_claim(file: ClaimsFile, claim: Claim, timeout: float | None) -> Result:
    with located(claim.place):
        try:
            finding = within_budget(judge, claim, timeout=timeout)
        except UndecidedError as error:
            finding = Finding(Verdict.UNDECIDED, str(error))
        except RuntimeError as fault:
            finding = Finding(Verdict.UNDECIDED, f"a fault in Tangency stopped the check: {fault}")
    repair = find_repair(claim, finding, timeout)
    return Result(
        file=str(file.path),
        id=claim.id,
        kind=claim.kind,
        verdict=finding.verdict,
        reason=finding.reason,
        computed=finding.computed,
        witness=finding.witness,
        repair=repair.printed if repair else None,
        edit=repair.edit if repair else "",
        printed=claim.printed,
        where=claim.where,
        expect=claim.expect,
        steps=finding.steps,
    )


def find_repair(claim: Claim, finding: Finding, timeout: float | None) -> Repair | None:
    """A small edit, or else the derived result. Each has its own budget, so neither is lost."""
    if finding.verdict is Verdict.REFUTED and claim.printed is not None:
        budget = timeout and min(timeout, REPAIR_TIMEOUT)
        for search, seconds in ((small_repair, budget), (derived_repair, timeout)):
            with suppress(UndecidedError, RuntimeError):
                if repair := within_budget(search, claim, finding, timeout=seconds):
                    return repair
    return None


def _in_parallel(
    check_file: Callable[[ClaimsFile], list[Result]],
    files: Sequence[ClaimsFile],
    jobs: int,
    cancelled: Event,
) -> list[list[Result]]:
    """Each thread only waits for its own worker process."""
    with ThreadPoolExecutor(jobs) as pool:
        futures = [pool.submit(check_file, file) for file in files]
        try:
            return [future.result() for future in futures]
        except BaseException:
            cancelled.set()
            while wait(futures, timeout=0.02).not_done:
                stop_workers()
            raise
