rule index:
    """Record the footprints of one year's granules."""
    input:
        jobs.in_config,
    output:
        layout.INDEX,
    log:
        "logs/index/{year}.log",
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("index"),
    params:
        **jobs.params("index"),
    shell:
        stage("index", "--year {wildcards.year} --output {output}")


rule extract:
    """Stack the pixels near one lake for one year, with their atmosphere."""
    input:
        granules=layout.INDEX,
        region=layout.REGION,
    output:
        layout.STACK,
    log:
        "logs/lakes/{lake}/extract_{year}.log",
    group:
        cluster.stacks_group
    conda:
        ENVIRONMENT
    resources:
        **cluster.of("extract"),
    params:
        **jobs.params("extract"),
    shell:
        stage(
            "extract",
            "--granules {input.granules} --region {input.region} --output {output}",
        )
