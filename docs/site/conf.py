"""Sphinx's settings, for scripts/manual.

The source folder is the top of the checkout, so that a link means the same on the site and in the
repository. contents.yml lists the pages.
"""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

project = "EXPRKStep"
release = re.findall(r"project\(EXPRK VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
extensions = [
    "autoapi.extension",
    "breathe",
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_external_toc",
    "sphinxcontrib.katex",
]

include_patterns = ["*.md", "docs/**.md", "benchmarks/README.md", "examples/gallery/README.md"]
exclude_patterns = [".*", "build*"]
external_toc_path = "docs/site/contents.yml"

# Only what a repository browser renders too.
myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes = False  # they would curl the prime of y'

breathe_projects = {project: str(ROOT / "build-manual" / "xml")}
breathe_default_project = project
breathe_domain_by_extension = {"h": "c"}

# The Python reference is read from the sources, so the package need not be built.
autoapi_dirs = [str(ROOT / "bindings" / "python" / "exprk")]
autoapi_generate_api_docs = False
autodoc_typehints = "none"
napoleon_use_param = False
napoleon_use_ivar = True
default_role = "literal"
maximum_signature_line_length = 100

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = html_show_copyright = False
# Debian's KaTeX has the style sheet and fonts, which would otherwise come over the network.
html_static_path = ["/usr/share/javascript/katex"]
katex_css_path = "katex.min.css"
