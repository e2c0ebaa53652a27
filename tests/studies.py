"""The runner's own objects for some options, without running anything."""

from moabb_dsfilters._study.config import parse_config
from moabb_dsfilters._study.sources import open_source
from moabb_dsfilters._study.tasks import make_tasks


def source_of(options):
    return open_source(parse_config(**options).datasets[0])


def tasks_of(options):
    return make_tasks(parse_config(**options))
