title: Fairstress
author: the Fairstress developers, after Paul Glasserman and Mike Li
copyright: "2026"
only_build_toc_files: false
exclude_patterns: ["chapters/*.md"]  # each has a paired notebook, and that is what is built

# For stock `jupyter-book build .`. `fairstress build` executes with papermill first, then renders.
execute:
  execute_notebooks: force
  timeout: 1800
  raise_on_error: true
  show_tb: true

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# An address on GitHub turns on the Binder and Colab buttons. See docs/teaching.md.
repository:
  url: ""
  branch: main

sphinx:
  extra_extensions:
    - fairstress_lib.run.sphinx_extension
    - fairstress_lib.run.explorer_extension
    - fairstress_lib.run.render.cover_extension
    - sphinx.ext.autodoc
  recursive_update: true
  config:
    language: en
    include_patterns: ["book/*.md", "chapters/*.ipynb"]
    html_static_path: [book/_static]
    html_css_files: [fairstress.css]
    html_favicon: book/_static/favicon.svg
    html_use_index: false  # no page links to these two, and they do not fit a phone
    html_domain_indices: false
    html_show_copyright: false
    html_context: {default_mode: auto}
    html_theme_options:
      use_fullscreen_button: false
      navigation_with_keys: false
      navbar_persistent: []  # or a hidden second header takes the clicks meant for the menu button
    mathjax_path: mathjax/tex-chtml.js
    mathjax3_config:
      options: {enableMenu: false}  # its other renderers are not copied into the book
    autodoc_typehints: none  # NumPy's ArrayLike alone would fill five lines
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
