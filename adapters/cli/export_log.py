"""`lotplan export-log`."""

from adapters.cli.options import CONFIG, ConfigFlag


def command(config: ConfigFlag = CONFIG) -> None:
    """Print the service's journal in the log format, for `lotplan replay`. The service may be running."""
    from adapters.config.loading import load_config
    from adapters.logs.writing import journal_lines
    from adapters.service.restoring import read_events
    from adapters.store.reader import StoreReader

    plant = load_config(config)
    with StoreReader(plant.store.path) as reader:
        base = reader.base_snapshot()
        events = (event for _, event in read_events(reader, base))
        for line in journal_lines(plant.settings.prefix, base.state if base else None, events):
            print(line)
