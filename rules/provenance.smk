LAKE_PRODUCTS = expand([layout.MASK, *rules.products.output], lake=plan.lakes)


rule provenance:
    """Record the run's settings and code, and a checksum of each source and product."""
    input:
        indexes=expand(layout.INDEX, year=plan.years),
        stacks=expand(layout.STACK, lake=plan.lakes, year=plan.years),
        products=list(dict.fromkeys([*TARGETS, *LAKE_PRODUCTS])),
    output:
        layout.PROVENANCE,
    log:
        "logs/provenance.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("provenance"),
    params:
        **jobs.params("provenance"),
    shell:
        stage(
            "provenance",
            "--output {output} --products /dev/stdin <<<'{input.products}'",
        )
