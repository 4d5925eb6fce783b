site_name: graspband
site_dir: site
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: |
  *.py
  __pycache__/
hooks:
  - docs/hooks.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false  # the site loads nothing from other servers
  features: [navigation.sections, navigation.footer, content.code.copy]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host, codegen]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            filters: ["!^_"]
nav:
  - index.md
  - Start here:
      - start/therapist.md
      - start/maker.md
      - start/researcher.md
      - start/model-on-a-chip.md
  - How to:
      - how-to/clinic.md
      - how-to/at-home.md
      - how-to/report.md
      - how-to/record.md
      - how-to/train.md
      - how-to/use-a-band.md
      - how-to/own-files.md
      - how-to/own-device.md
      - how-to/studies.md
      - how-to/build-a-band.md
      - how-to/troubleshooting.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/formats.md
      - reference/stored-files.md
      - reference/board-file.md
      - reference/models.md
      - reference/features.md
      - reference/code-generator.md
      - reference/published-methods.md
      - reference/link.md
      - reference/glossary.md
  - Results:
      - results/counting.md
      - results/studies.md
      - results/code-generator.md
      - results/firmware.md
      - results/speed.md
  - Contributing:
      - architecture.md
      - contributing/adding.md
      - contributing/firmware.md
