site_name: decomp
site_description: Nonconvex scheduling by decomposition, with checked schedules and proven bounds
strict: true
use_directory_urls: false  # so that site/index.html opens without a server
exclude_docs: hooks/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site loads nothing from the network
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

hooks:
  - docs/hooks/command_line.py
  - docs/hooks/python_api.py
  - docs/hooks/repository_links.py

watch: [decomp, coordination, subproblems]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            merge_init_into_class: true
            preload_modules: [coordination, subproblems]
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start: index.md
  - Tutorials:
      - tutorials/first-schedule.md
      - tutorials/refinery.md
      - tutorials/pyomo-model.md
      - tutorials/decompositions.md
  - How-to guides:
      - how-to/install.md
      - how-to/solve.md
      - how-to/replan.md
      - how-to/long-runs.md
      - how-to/ampl-and-jump.md
      - how-to/write-a-family.md
      - how-to/fuzz.md
  - Explanation:
      - explanation/methods.md
      - explanation/proofs.md
      - explanation/scenarios.md
      - explanation/blend.md
      - explanation/plant-rules.md
      - explanation/tank-blocks.md
      - explanation/recognised-tanks.md
      - explanation/long-horizons.md
      - explanation/stn.md
      - explanation/tank-sizing.md
      - explanation/gasoline.md
      - explanation/architecture.md
      - explanation/papers.md
  - Reference:
      - reference/command-line.md
      - reference/python.md
      - reference/modelling.md
      - reference/instances.md
      - reference/tables.md
      - reference/result.md
      - reference/pyomo.md
      - reference/pyomo-solver.md
      - reference/model-files.md
      - reference/glossary.md
  - Results:
      - results/index.md
      - Blend scheduling: results/blend.md
      - results/ablation.md
      - results/formulations.md
      - results/origins.md
      - results/horizons.md
      - results/refinery.md
      - results/stn.md
      - results/tank-sizing.md
      - results/gasoline.md
      - results/stochastic.md
      - Model files: results/model-files.md
