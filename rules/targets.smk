WANTED = plan.config.products

TARGETS = [
    layout.REPORT,
    layout.PRIOR_SOURCES,
    layout.POOLED_VALIDATION,
    layout.GLOBAL_MASK,
    *expand(
        [*layout.LAKE_TARGETS, layout.VALIDATION, layout.LAKE_PAGE], lake=plan.lakes
    ),
    *expand(layout.YEAR, year=plan.years),
    *expand(layout.CHANNEL_SET, lake=plan.lakes, channel_set=WANTED.channel_sets),
    *expand(layout.PIXELS, lake=plan.lakes if WANTED.pixels else [], year=plan.years),
    *expand(layout.MEANS, lake=plan.lakes if WANTED.means else []),
    *expand(layout.DAILY_GRIDS, year=plan.years if WANTED.daily_grids else []),
]
