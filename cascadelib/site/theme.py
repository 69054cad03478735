"""The site's look, and the buttons that need the repository's address."""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

_HERE = Path(__file__).parent


def configure_theme(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(_HERE / "static")]
    config.templates_path = [str(_HERE / "templates"), *config.templates_path]
    config.html_favicon = config.html_favicon or str(_HERE / "static" / "favicon.svg")
    config.html_context = {"default_mode": "auto", **config.html_context}
    app.add_css_file("site.css", priority=900)
    app.add_js_file("site.js", loading_method="defer")
    # Sphinx would load MathJax only where it sees mathematics, and it cannot see into HTML outputs.
    app.set_html_assets_policy("always")

    options = config.html_theme_options
    options.update(
        # The base theme would add a bar across the top, for a second search box.
        navbar_persistent=[],
        use_fullscreen_button=False,
        footer_content_items=["licences.html"],
        pygments_light_style="a11y-high-contrast-light",
        pygments_dark_style="a11y-high-contrast-dark",
    )
    if options.get("repository_url"):
        options["repository_url"] = options["repository_url"].rstrip("/").removesuffix(".git")
        options.update(use_repository_button=True, use_source_button=True, use_issues_button=True)
        options["launch_buttons"].update(
            binderhub_url="https://mybinder.org", notebook_interface="jupyterlab"
        )
