site_name: pathfollow
strict: true
use_directory_urls: false
validation:
  anchors: warn
  omitted_files: warn
theme:
  name: material
  font: false  # so that nothing is fetched from elsewhere
  features: [content.code.copy, navigation.sections, navigation.footer]
markdown_extensions: [attr_list, tables, pymdownx.details, pymdownx.superfences, { toc: { permalink: true } }]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            filters: ["!^_"]
nav:
  - index.md
  - First lessons:
      - tutorial.md
      - first-links.md
      - first-odes.md
      - first-deck.md
  - Understanding:
      - ideas.md
      - signs.md
      - warnings.md
      - gallery.md
  - Describing a model:
      - models.md
      - loads-and-members.md
      - steel.md
      - dynamics.md
      - other-files.md
  - Running it:
      - commands.md
      - next-questions.md
      - results.md
      - reference.md
      - upgrade.md
  - Trusting it:
      - methods.md
      - validation.md
      - speed.md
  - Changing it:
      - architecture.md
      - CONTRIBUTING.md
