"""The manual as a site: `make docs`."""

import bitfreight

project = "bitfreight"
release = bitfreight.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
exclude_patterns = ["examples"]
html_theme = "furo"
html_title = "bitfreight"
html_show_copyright = False
html_copy_source = False

myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 4

default_role = "code"  # docstrings put code in single backticks, as Markdown does
add_module_names = False
python_maximum_signature_line_length = 80
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # NumPy's aliases unfold into lines of noise
autodoc_preserve_defaults = True
autodoc_inherit_docstrings = False
autodoc_default_options = {"members": True}
napoleon_use_ivar = True
