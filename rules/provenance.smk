rule provenance:
    """Record the run's settings and code, and a checksum of each source and product."""
    input:
        indexes=expand(layout.INDEX, year=plan.years),
        stacks=of_lakes(layout.STACK, year=plan.years),
        products=all_products,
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
