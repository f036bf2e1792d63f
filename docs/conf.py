"""Settings for Sphinx."""

from importlib.metadata import version as installed_version

project = "pitos_gof"
release = installed_version(project)
extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
html_theme = "furo"
html_title = project
html_show_copyright = False
