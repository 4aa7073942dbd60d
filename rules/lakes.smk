rule outline:
    """Find a lake's outline, and the margin in which to look for its water."""
    input:
        jobs.in_config,
    output:
        layout.REGION,
    log:
        "logs/lakes/{lake}/outline.log",
    group:
        cluster.stacks_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("outline"),
    params:
        **jobs.params("outline"),
    shell:
        stage("outline", "--output {output}")


rule detect_water:
    """Make a lake's masks from the water seen over its whole record."""
    input:
        region=layout.REGION,
        stacks=STACKS,
    output:
        mask=layout.MASK,
        overpasses=layout.OVERPASSES,
    log:
        "logs/lakes/{lake}/detect_water.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("detect_water"),
    params:
        **jobs.params("detect_water"),
    shell:
        stage(
            "detect_water",
            "--region {input.region} --stacks {input.stacks} --mask {output.mask} "
            "--overpasses {output.overpasses}",
        )
