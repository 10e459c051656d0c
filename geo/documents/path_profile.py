"""A finding's path profile, as a piece of the report."""

from dataclasses import replace

from geo.charts.ground import profile_chart
from geo.display import markup
from geo.documents.svg_chart import svg_chart
from geo.earth.terrain import Terrain
from geo.engine.assessment import Finding
from geo.review import profile
from geo.rules.base import Context


def html(finding: Finding, context: Context, terrain: Terrain | None = None) -> str:
    """Draw a finding's path, if it runs over the ground. `terrain` gives heights where the method uses none."""
    found = profile.of_finding(finding, replace(context, terrain=terrain or context.terrain))
    if not found:
        return ""
    hint = found.hint(finding.level, context.method)
    return markup.render("profile.html", chart=svg_chart(profile_chart(found)), found=found, hint=hint)
