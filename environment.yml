# The pins live in requirements.txt alone: jupyter-book 1, numpy, scipy, matplotlib, ipywidgets,
# nbval and what they need.
name: stereopsis
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
