rule lake_page:
    """Draw a lake's map, series, iterations and validation."""
    input:
        summary=layout.SUMMARY,
        lswt=layout.LSWT,
        mask=layout.MASK,
        timeseries=layout.TIMESERIES,
        filled_series=layout.FILLED_SERIES,
        yearly=layout.YEARLY,
        ice_dates=layout.ICE_DATES,
        validation=layout.VALIDATION,
    output:
        layout.LAKE_PAGE,
    log:
        "logs/lakes/{lake}/lake_page.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("lake_page"),
    params:
        **jobs.params("lake_page"),
    shell:
        stage(
            "lake_page",
            "--summary {input.summary} --lswt {input.lswt} --mask {input.mask} "
            "--timeseries {input.timeseries} --filled-series {input.filled_series} "
            "--yearly {input.yearly} --ice-dates {input.ice_dates} "
            "--validation {input.validation} --output {output}",
        )


rule report:
    """What was made, from what, and how good it is."""
    input:
        lakes=of_lakes([layout.SUMMARY, layout.VALIDATION, layout.LAKE_PAGE]),
        indexes=expand(layout.INDEX, year=plan.years),
        validation=layout.POOLED_VALIDATION,
    output:
        page=report(
            layout.REPORT, caption="../workflow/report/report.rst", category="Results"
        ),
        prior_sources=report(
            layout.PRIOR_SOURCES,
            caption="../workflow/report/prior_sources.rst",
            category="Results",
        ),
    log:
        "logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("report"),
    params:
        **jobs.params("report"),
    shell:
        stage(
            "report",
            "--indexes {input.indexes} --validation {input.validation} "
            "--output {output.page} --prior-sources {output.prior_sources}",
        )
