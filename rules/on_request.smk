LAST_PRIOR = of_iterations(layout.PRIOR, LAST - 1)
LAST_CLASSES = of_iterations(layout.CLASSES, LAST)


rule pixels:
    """Every pixel on a lake, in a file for each year."""
    input:
        stacks=STACKS,
        mask=layout.MASK,
        prior=LAST_PRIOR,
        classes=LAST_CLASSES,
        retrievals=of_iterations(layout.RETRIEVALS, LAST),
        lswt=layout.LSWT,
    output:
        expand(layout.PIXELS, year=plan.years, allow_missing=True),
    log:
        "logs/lakes/{lake}/pixels.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("pixels"),
    params:
        **jobs.params("pixels"),
    shell:
        stage(
            "pixels",
            "--stacks {input.stacks} --mask {input.mask} --prior {input.prior} "
            "--classes {input.classes} --retrievals {input.retrievals} "
            "--lswt {input.lswt} --outputs {output}",
        )


rule channel_set:
    """A lake's record from one channel set alone."""
    input:
        stacks=STACKS,
        mask=layout.MASK,
        prior=LAST_PRIOR,
        classes=LAST_CLASSES,
        lswt=layout.LSWT,
    output:
        layout.CHANNEL_SET,
    log:
        "logs/lakes/{lake}/channel_set_{channel_set}.log",
    wildcard_constraints:
        channel_set="[ND][23]",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("channel_set"),
    params:
        **jobs.params("channel_set"),
    shell:
        stage(
            "channel_set",
            "--name {wildcards.channel_set} --stacks {input.stacks} "
            "--mask {input.mask} --prior {input.prior} --classes {input.classes} "
            "--lswt {input.lswt} --output {output}",
        )


rule means:
    """A lake's means over calendar periods, and their climatologies."""
    input:
        filled=layout.FILLED,
        daily=layout.DAILY,
    output:
        directory(layout.MEANS),
    log:
        "logs/lakes/{lake}/means.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("means"),
    params:
        **jobs.params("means"),
    shell:
        stage(
            "means",
            "--filled {input.filled} --daily {input.daily} --output {output}",
        )


rule daily_grids:
    """A global grid for each day and night of a year."""
    input:
        layout.YEAR,
    output:
        directory(layout.DAILY_GRIDS),
    log:
        "logs/years/{year}_daily_grids.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("daily_grids"),
    params:
        **jobs.params("daily_grids"),
    shell:
        stage("daily_grids", "--year {input} --output {output}")
