LAST = plan.config.iterations


rule products:
    """A lake's record by overpass, merged by day and filled; its series, trend and ice dates."""
    input:
        stacks=STACKS,
        mask=layout.MASK,
        overpasses=layout.OVERPASSES,
        cycles=layout.CYCLES,
        priors=of_iterations(layout.PRIOR, range(LAST)),
        gridded=of_iterations(layout.GRIDDED, range(1, LAST + 1)),
    output:
        lswt=layout.LSWT,
        daily=layout.DAILY,
        filled=layout.FILLED,
        timeseries=layout.TIMESERIES,
        filled_series=layout.FILLED_SERIES,
        yearly=layout.YEARLY,
        ice_dates=layout.ICE_DATES,
        summary=layout.SUMMARY,
    log:
        "logs/lakes/{lake}/products.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("products"),
    params:
        **jobs.params("products"),
    shell:
        stage(
            "products",
            "--stacks {input.stacks} --mask {input.mask} "
            "--overpasses {input.overpasses} --cycles {input.cycles} "
            "--priors {input.priors} --gridded {input.gridded} --lswt {output.lswt} "
            "--daily {output.daily} --filled {output.filled} "
            "--timeseries {output.timeseries} --filled-series {output.filled_series} "
            "--yearly {output.yearly} --ice-dates {output.ice_dates} "
            "--summary {output.summary}",
        )


rule lake_year:
    """One year of a lake's record."""
    input:
        layout.LSWT,
    output:
        layout.LAKE_YEAR,
    log:
        "logs/lakes/{lake}/lake_year_{year}.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("lake_year"),
    params:
        **jobs.params("lake_year"),
    shell:
        stage("lake_year", "--lswt {input} --year {wildcards.year} --output {output}")


rule year:
    """One year of all lakes, by day."""
    input:
        jobs.in_config,
        of_lakes(layout.LSWT),
    output:
        layout.YEAR,
    log:
        "logs/years/{year}.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("year"),
    params:
        **jobs.params("year"),
    shell:
        stage("year", "--year {wildcards.year} --output {output}")


rule global_mask:
    """All lakes' masks on one global grid."""
    input:
        of_lakes(layout.MASK),
    output:
        layout.GLOBAL_MASK,
    log:
        "logs/global_mask.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("global_mask"),
    params:
        **jobs.params("global_mask"),
    shell:
        stage("global_mask", "--output {output}")
