# For conda users, in a clone: conda env create -f environment.yml && conda activate vgpd
name: vgpd
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      # The pinned versions, with which the chapters give the published numbers.
      - -c constraints.txt
      - -e .
