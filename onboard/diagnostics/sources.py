"""A navigation link's instruments, and the choice between them, in words."""

from collections.abc import Iterator

from drivers.seapath.choice import Choice, Source, is_called
from drivers.seapath.sources import NO_VARIATION, Sources
from onboard.config.keys import NavigationSection


def describe_sources(sources: Sources, timed: bool) -> Iterator[str]:
    for choice in (sources.position, sources.heading, sources.sounder):
        if choice.sources:
            changes = f" (changes of source: {choice.changes:,})" if choice.changes else ""
            yield f"{choice.role} sources{changes}:"
            yield from (f"  {_describe(choice, source, timed)}" for source in choice.sources.values())
    if sources.position.chosen and sources.heading.chosen is None:
        yield "no usable compass: the course stands in for the heading"
    if depth := sources.depth:
        offset = f", offset {depth.offset:+g} m" if depth.offset else ""
        yield f"last depth {depth.below_transducer:.1f} m below the transducer{offset}"


def _describe(choice: Choice, source: Source, timed: bool) -> str:
    facts = ["chosen"] if source is choice.chosen else []
    facts.append(f"{source.usable:,} usable of {source.count:,}")
    if timed and source.cadence.interval:
        facts.append(f"every {source.cadence.interval:.2g} s")
    if source.problem:
        facts.append(f"it {source.problem}")
    return f"{source.name}: {', '.join(facts)}"


def source_warnings(sources: Sources, section: NavigationSection) -> Iterator[str]:
    for choice, wanted in (
        (sources.position, section.prefer_position),
        (sources.heading, section.prefer_heading),
    ):
        for name in wanted:
            if not any(is_called(each.name, name) and each.usable for each in choice.sources.values()):
                yield f"navigation.prefer_{choice.role}: nothing usable came from {name!r}"
    magnetic = [each.name for each in sources.heading.sources.values() if each.problem == NO_VARIATION]
    if magnetic and sources.heading.chosen is None:
        yield f"{magnetic[0]} {NO_VARIATION}: set navigation.variation_deg"
