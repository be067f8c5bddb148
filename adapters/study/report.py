"""The study's findings as a table for people, and as JSON for scripts."""

import json
import textwrap
from collections.abc import Iterator, Sequence

from adapters.study.findings import Finding, Score

_HEADINGS = ("Analysis", "Case", "Published", "to", "classic", "tabu", "to", "Seconds", "classic differs")
_FIGURES = (2, 4, 5, 7)  # the columns that align right
_TEXT_WIDTH = 100


def as_table(findings: Sequence[Finding]) -> str:
    rows = [_HEADINGS]
    for k, finding in enumerate(findings):
        case, classic, tabu = finding.case, finding.scores["classic"], finding.scores["tabu"]
        rows.append(
            (
                "" if k and findings[k - 1].analysis == finding.analysis else finding.analysis,
                case.label,
                f"{case.published_gap:.2f}%",
                case.published_against,
                _gap(classic),
                _gap(tabu),
                finding.against,
                f"{classic.seconds:.1f}, {tabu.seconds:.1f}",
                "" if finding.difference is None else f"{finding.difference:+.2f} points",
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(cell.rjust(widths[k]) if k in _FIGURES else cell.ljust(widths[k]) for k, cell in enumerate(row))
        for row in rows
    )
    notes = (textwrap.fill(note, _TEXT_WIDTH) for note in _notes(findings))
    return "\n\n".join(["\n".join(line.rstrip() for line in lines), *notes])


def _gap(score: Score) -> str:
    return "no plan" if score.gap is None else f"{score.gap:.2f}%"


def _notes(findings: Sequence[Finding]) -> Iterator[str]:
    fewest, most = min(finding.problems for finding in findings), max(finding.problems for finding in findings)
    yield (
        f"A gap is (cost − reference) / cost: the mean over {fewest if fewest == most else f'{fewest} to {most}'} "
        "of our problems a case, and over 80 or more in the thesis. Each 'to' names the reference. A gap to a bound "
        "overstates the distance from the optimum. Seconds are per problem, for classic and for tabu."
    )
    differences = [finding.difference for finding in findings if finding.difference is not None]
    if differences:
        lower = sum(difference < 0 for difference in differences)
        yield (
            f"Our classic gap differs from the published one in {len(differences)} of {len(findings)} cases: lower in "
            f"{lower} and higher in {len(differences) - lower}. The two are not like for like. Our classic counts "
            "overload per line and scales its penalty, where the thesis did not; our problems are new draws, with a "
            "holding cost that the thesis does not give; and our bounds are tighter than its GLPK's."
        )
    else:
        yield "In no case does our classic gap differ from the published one by more than chance."
    for finding in findings:
        for engine, score in finding.scores.items():
            if score.without_plan:
                yield (
                    f"{finding.analysis}, {finding.case.label}: {engine} found no plan without a shortage for "
                    f"{score.without_plan} of {finding.problems} problems, which its gap leaves out."
                )


def as_json(findings: Sequence[Finding]) -> str:
    rows = [
        {
            "analysis": finding.analysis,
            "case": finding.case.label,
            "problems": finding.problems,
            "proven_optima": finding.optima,
            "published": {"gap": finding.case.published_gap, "against": finding.case.published_against},
            **{engine: score._asdict() for engine, score in finding.scores.items()},
            "classic_differs_by": finding.difference,
        }
        for finding in findings
    ]
    return json.dumps(rows, indent=2, ensure_ascii=False)
