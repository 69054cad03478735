title: Cascade reliability, reproduced
author: The cascadelib developers
only_build_toc_files: true
exclude_patterns: [".*"]

repository:
  # The repository's public address, such as https://github.com/OWNER/NAME.
  # Once it is set, the pages get launch and source buttons.
  url: ""
  branch: main

execute:
  # cascadelib.site runs the notebooks with papermill on every build.
  # Jupyter Book's own cache ignores the files in data/.
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  use_jupyterbook_latex: false

html:
  use_multitoc_numbering: false

sphinx:
  recursive_update: false
  config:
    # The whole list, to leave out Thebe, which throws an error on every page.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_external_toc
      - sphinx_comments  # Switched off, but Jupyter Book always passes its settings.
      - sphinx_copybutton
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - cascadelib.site.extension
    language: en
    myst_heading_anchors: 4
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    default_role: literal
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    add_module_names: false
    copybutton_exclude: .linenos, .gp, .go
    html_use_index: false
    html_domain_indices: false
    html_show_copyright: false
