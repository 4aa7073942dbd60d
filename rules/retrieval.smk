rule classify:
    """Sort a lake's pixels into land, ice, cloud and water."""
    input:
        stacks=STACKS,
        mask=layout.MASK,
        prior=previous_prior,
    output:
        layout.CLASSES,
    log:
        "logs/lakes/{lake}/classify_{iteration}.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("classify"),
    params:
        **jobs.params("classify"),
    shell:
        stage(
            "classify",
            "--stacks {input.stacks} --mask {input.mask} --prior {input.prior} "
            "--output {output}",
        )


rule retrieve:
    """Optimal estimation at the clear pixels."""
    input:
        stacks=STACKS,
        mask=layout.MASK,
        prior=previous_prior,
        classes=layout.CLASSES,
    output:
        layout.RETRIEVALS,
    log:
        "logs/lakes/{lake}/retrieve_{iteration}.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("retrieve"),
    params:
        **jobs.params("retrieve"),
    shell:
        stage(
            "retrieve",
            "--stacks {input.stacks} --mask {input.mask} --prior {input.prior} "
            "--classes {input.classes} --output {output}",
        )


rule grid:
    """Average the retrievals into cells."""
    input:
        stacks=STACKS,
        mask=layout.MASK,
        classes=layout.CLASSES,
        retrievals=layout.RETRIEVALS,
    output:
        layout.GRIDDED,
    log:
        "logs/lakes/{lake}/grid_{iteration}.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("grid"),
    params:
        **jobs.params("grid"),
    shell:
        stage(
            "grid",
            "--stacks {input.stacks} --mask {input.mask} --classes {input.classes} "
            "--retrievals {input.retrievals} --output {output}",
        )
