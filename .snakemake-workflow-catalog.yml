usage:
  mandatory-flags:
    desc: >-
      Install the package first, with `make install` or `pip install .`: the Snakefile imports it,
      and every job runs in the same Python. Then name your config, or the simulated demo runs.
    flags: --configfile config/config.yaml
  software-stack-deployment:
    # envs/conda.yaml has not been tested.
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
