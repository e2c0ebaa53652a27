site_name: moabb-dsfilters
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            merge_init_into_class: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 3
nav:
  - index.md
  - Using it: [running.md, recordings.md, data.md, pipelines.md, input.md, leaderboards.md, pictures.md, online.md]
  - Methods: [ds-features.md, spec-csp.md, lds-csp.md, fisher-csp.md, ds-fusion.md, rivals.md]
  - Measurements: [results.md, papers.md, speed.md]
  - api.md
