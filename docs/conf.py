"""Sphinx's settings; tools/build_site.py runs it."""

project = html_title = "pvsdm_lab"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
html_theme = "furo"
html_show_copyright = False

nb_execution_mode = "off"  # the stored outputs are tested, and have stills in place of panels
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_param = False  # keeps "i_sc, v_oc" as one entry
