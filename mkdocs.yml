site_name: graphshift
site_dir: build/site
use_directory_urls: false # So that the site also opens from a folder.
theme:
  name: readthedocs
  highlightjs: false # It would come from the network.
validation:
  anchors: warn
markdown_extensions: [tables, pymdownx.superfences]
hooks: [docs/hooks.py]
exclude_docs: "*.py"
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            filters: ["!^_"]
nav:
  - index.md
  - Tutorials: [tutorials/economy.md, tutorials/fmri.md, tutorials/market.md, tutorials/plant.md]
  - Guide: [choosing.md, detect.md, compare.md, groups.md, causes.md, states.md, monitor.md, tables.md, results.md, command-line.md, migrating.md]
  - The published methods: [fused-graphical-lasso.md, regression.md, segmentation.md, autoregressive.md, graphical-lasso.md, papers.md]
  - Reference: [api.md, simulate.md, cpp.md, limits.md, benchmarks.md, architecture.md]
