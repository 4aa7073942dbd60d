rule initial_prior:
    """The first prior: an earlier record, MODIS, FLake, or position and height."""
    input:
        stacks=STACKS,
        mask=layout.MASK,
        overpasses=layout.OVERPASSES,
    output:
        prior=FIRST_PRIOR,
        cycles=layout.CYCLES,
    log:
        "logs/lakes/{lake}/initial_prior.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("initial_prior"),
    params:
        **jobs.params("initial_prior"),
    shell:
        stage(
            "initial_prior",
            "--stacks {input.stacks} --mask {input.mask} "
            "--overpasses {input.overpasses} --prior {output.prior} "
            "--cycles {output.cycles}",
        )


rule reconstruct:
    """Fill the gaps in one iteration's retrievals, to give the next its prior."""
    input:
        gridded=layout.GRIDDED,
        previous=previous_prior,
        first=FIRST_PRIOR,
        cycles=layout.CYCLES,
        overpasses=layout.OVERPASSES,
    output:
        layout.PRIOR,
    log:
        "logs/lakes/{lake}/reconstruct_{iteration}.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("reconstruct"),
    params:
        **jobs.params("reconstruct"),
    shell:
        stage(
            "reconstruct",
            "--gridded {input.gridded} --previous {input.previous} "
            "--first {input.first} --cycles {input.cycles} "
            "--overpasses {input.overpasses} --output {output}",
        )
