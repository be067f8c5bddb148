"""`lotplan check`."""

from datetime import UTC, datetime
from itertools import chain, islice

from adapters.cli.options import CONFIG, ConfigFlag
from planner.model.errors import InputError

WARNINGS_SHOWN = 40


def command(config: ConfigFlag = CONFIG) -> None:
    """Test the config, the store, the broker and the page's port, and warn of what looks wrong.

    It changes nothing, so the service may be running. Its trial messages go on the topic `check`, and none is
    retained. Warnings alone leave the exit status 0.
    """
    from adapters.checking.surroundings import Surroundings
    from adapters.config.loading import load_config
    from adapters.config.oddities import oddities
    from adapters.config.service_levels import levels_in_words

    loaded, now = load_config(config), datetime.now(UTC)
    settings, plant = loaded.settings, loaded.settings.plant
    _say(
        "ok",
        f'config: plant "{plant.id}" (items: {len(settings.items):,}, resources: {len(settings.resources):,}), '
        f"horizon {plant.horizon} × {plant.period}, in {plant.timezone}"
        + (f", with days from {plant.day_starts}" if settings.calendar.day_starts else ""),
    )
    if levels := levels_in_words(settings):
        _say("ok", f"service level: {levels}")
    found = chain(loaded.unread, oddities(settings, now))
    for oddity in islice(found, WARNINGS_SHOWN):
        _say("warning", oddity)
    if more := sum(1 for _ in found):
        _say("warning", f"and {more:,} more.")
    surroundings, faults = Surroundings(loaded, now, lambda text: _say("warning", text)), []
    for name, check in (("store", surroundings.store), ("broker", surroundings.broker), ("page", surroundings.page)):
        try:
            _say("ok", f"{name}: {check()}")
        except InputError as error:
            _say("FAILED", name)
            faults.append(f"{config}: {error}")
    if faults:
        raise InputError("\n".join(faults))


def _say(verdict: str, text: str) -> None:
    print(f"{verdict:<8} {text}", flush=True)
