# UNTESTED: arclake is developed and tested with pip. For sites that want conda, from the checkout:
#
#   conda env create --file envs/conda.yaml
#   conda activate arclake
#   pip install --constraint envs/constraints.txt .
#
# Conda gives only the Python; the pinned wheels bring their own HDF, netCDF and GDAL libraries.
# The rules name this file, but `--sdm conda` gains nothing: a job always runs in the Python that
# started Snakemake, so that it runs the code whose digest was recorded.
name: arclake
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - pip
