# Pixels are matched only if there is something to match them with.
PIXEL_RESULTS = of_iterations([layout.CLASSES, layout.RETRIEVALS], LAST)


rule insitu:
    """Read and check the in situ files."""
    output:
        layout.INSITU,
    log:
        "logs/insitu.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("insitu"),
    params:
        **jobs.params("insitu"),
    shell:
        stage("insitu", "--output {output}")


rule validate:
    """Match a lake's cells and pixels with in situ temperatures."""
    input:
        lswt=layout.LSWT,
        insitu=layout.INSITU,
        stacks=STACKS if plan.config.insitu else [],
        pixel_results=PIXEL_RESULTS if plan.config.insitu else [],
    output:
        directory(layout.VALIDATION),
    log:
        "logs/lakes/{lake}/validate.log",
    group:
        cluster.lake_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("validate"),
    params:
        **jobs.params("validate"),
    shell:
        stage(
            "validate",
            "--lswt {input.lswt} --insitu {input.insitu} --stacks {input.stacks} "
            "--pixel-results {input.pixel_results} --output {output}",
        )


rule pool_validation:
    """Statistics of all lakes' match-ups."""
    input:
        of_lakes(layout.VALIDATION),
    output:
        report(
            directory(layout.POOLED_VALIDATION),
            patterns=["statistics{table,.*}.csv"],
            caption="../workflow/report/validation.rst",
            category="Validation",
        ),
    log:
        "logs/pool_validation.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("pool_validation"),
    params:
        **jobs.params("pool_validation"),
    shell:
        stage("pool_validation", "--output {output}")
