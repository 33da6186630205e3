"""A valuation of liabilities as a workbook that an actuary can sign."""

import hashlib
from collections.abc import Iterator

import polars as pl

from sojourn.common.tabled import Download, Line
from sojourn.files.source import Source, file_in, open_file
from sojourn.files.writing.downloads import itemised, provenance
from sojourn.portfolios.batches import about_book
from sojourn.portfolios.liabilities.providing import FIGURES, SURRENDER_FIGURES
from sojourn.portfolios.liabilities.results import Liabilities, Provision
from sojourn.portfolios.liabilities.settings import LiabilitySettings
from sojourn.portfolios.liabilities.sums import Sums
from sojourn.portfolios.plans import Plans

_MONEY, _WHOLE, _PER_CENT = "#,##0.00", "#,##0", "+0.0%;-0.0%"


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _table(
    title: str,
    headings: tuple[str, ...],
    formats: tuple[str, ...],
    rows: list[tuple[str | float | None, ...]],
) -> Iterator[Line]:
    if rows:
        yield Line("section", (title,))
        yield Line("headings", headings, ("", *formats))
        yield from (Line("plain", row, ("", *formats)) for row in rows)


def _summary(settings: LiabilitySettings, result: Liabilities, sums: Sums) -> Iterator[Line]:
    totals, products = result.totals, result.totals.by_product
    yield Line("title", ("Gross premium valuation" + (f" at {result.on}" if result.on else ""),))
    yield Line("lead", (f"Technical provision: {totals.technical_provision:,.2f}",))
    floor = "Each policy's value is at least 0" if settings.floor else "Negative values count"
    before = f"{totals.best_estimate_before_floor:,.2f}"
    yield Line("plain", (f"{floor}. The cash flows' present values add up to {before}.",))
    yield from (
        Line("plain", (f"Warning: {x.detail}",)) for x in result.warnings if x.severity == "serious"
    )
    if result.warnings:
        yield Line("plain", ("Every warning and note is on the Warnings sheet.",))
    named: list[tuple[str, Provision]] = [*products.items(), ("Whole book", totals)]
    yield from _table(
        "Provisions",
        ("Product", "Policies", *map(_words, FIGURES[:3])),
        (_WHOLE, _MONEY, _MONEY, _MONEY),
        [
            (name, x.policies, x.best_estimate, x.risk_margin, x.technical_provision)
            for name, x in named
        ],
    )
    yield from _table(
        "Against surrender values",
        ("Product", "Surrender value", "Shortfall"),
        (_MONEY, _MONEY),
        [
            (name, x.surrender_value, x.surrender_shortfall)
            for name, x in named
            if x.surrender_value
        ],
    )
    several = list(products) if len(products) > 1 else []
    yield from _table(
        "What each margin adds, in this order",
        ("Margin", "Change", "Adds", *several),
        (_PER_CENT, _MONEY, *[_MONEY] * len(several)),
        [
            (
                _words(name),
                getattr(result.margins, name),
                adds,
                *(products[x].by_margin[name] for x in several),
            )
            for name, adds in totals.by_margin.items()
        ],
    )
    for name, each in products.items():
        if each.mortality_direction:
            yield Line("plain", (f"Mortality went {each.mortality_direction} for {name}.",))
        for margin in each.reversed_margins:
            yield Line("plain", (f"{_words(margin)} went the opposite way for {name}.",))
    yield from _table(
        "Scenarios",
        ("Scenario", "Best estimate", "Change", *several),
        (_MONEY, _MONEY, *[_MONEY] * len(several)),
        [
            (each.name, each.best_estimate, each.change, *map(each.by_product.get, several))
            for each in result.scenarios
        ],
    )
    yield from _table(
        "Reconciliation to the file",
        ("", "Rows", "Policies", "Sums assured", "Benefits a year"),
        (_WHOLE, _WHOLE, _MONEY, _MONEY),
        [
            (name, *dict(count).values())
            for name, count in sums.every_row(totals.passed_over).items()
        ],
    )
    yield Line("section", ("Sign-off",))
    yield Line("plain", ("The assumptions and fingerprints are on the About sheet.",))
    yield from (Line("plain", (f"{each}:",)) for each in ("Actuary", "Date", "Signature"))


def _fingerprints(settings: LiabilitySettings, source: Source) -> list[tuple[str, str | float]]:
    lines: list[tuple[str, str | float]] = [
        (
            "Settings SHA-256",
            hashlib.sha256(settings.model_dump_json(exclude_defaults=True).encode()).hexdigest(),
        )
    ]
    if (file := file_in(source)) is not None:
        with open_file(file) as stream:
            lines.append(("File SHA-256", hashlib.sha256(stream.read()).hexdigest()))
    return lines


def download(
    settings: LiabilitySettings,
    plans: Plans,
    file: Source,
    result: Liabilities,
    sums: Sums,
    policies: pl.DataFrame,
) -> Download:
    products = [
        {
            "product": name,
            **each.model_dump(exclude={"by_margin", "reversed_margins", *SURRENDER_FIGURES}),
        }
        | {f"{margin}_margin": adds for margin, adds in each.by_margin.items()}
        | each.model_dump(include=set(SURRENDER_FIGURES))
        for name, each in result.totals.by_product.items()
    ]
    sheets = {
        "Policies": policies,
        "Products": pl.DataFrame(products),
        "Cash flows": pl.DataFrame(list(map(dict, result.cashflows))),
        "Left out": policies.filter(pl.col("problem").is_not_null()).select(
            pl.exclude("state", "product", "count", *FIGURES, *SURRENDER_FIGURES)
        ),
    }
    if len(products) > 1:
        sheets["Cash flows by product"] = pl.DataFrame(
            {"product": name, **dict(period)}
            for place, name in enumerate(settings.names)
            for period in sums.cashflows(place)
        )
    if result.warnings:
        sheets["Warnings"] = pl.DataFrame(
            each.model_dump(exclude={"suggestion"}) for each in result.warnings
        )
    about = about_book(plans, settings)
    about += itemised(settings, "loadings", "mortality_direction", "floor", "scenarios")
    about += itemised(result, "margins") + _fingerprints(settings, file) + provenance(result)
    return Download(
        "liabilities", sheets, about, result.totals.rejected, list(_summary(settings, result, sums))
    )
