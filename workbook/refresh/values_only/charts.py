"""A series whose source is gone keeps its stored points, as constants."""

from lxml import etree

from workbook.refresh.chart_cache import NUMBERS, TEXTS, cache_of
from workbook.refresh.charts import CHART_TYPE
from workbook.refresh.following import CHART
from workbook.refresh.values_only.missing import Missing
from workbook.xlsx.package import LINK_ID, Element, Package

_NEWER_CHART_TYPE = "application/vnd.ms-office.chartex+xml"
_DRAWING = "{http://schemas.openxmlformats.org/drawingml/2006/main}"


def detach_charts(package: Package, missing: Missing) -> None:
    for part in package.parts_of_type(CHART_TYPE):
        chart = package.xml(part)
        for source in list(chart.iter(NUMBERS, TEXTS, f"{CHART}multiLvlStrRef")):
            if missing.is_needed_by(source.findtext(f"{CHART}f", "")):
                _keep_points(source)
                package.mark_edited(part)
        for data in chart.findall(f"{CHART}externalData"):
            chart.remove(data)
            package.remove_links(part, [data.get(LINK_ID)])
            package.mark_edited(part)
        # Labels taken from cells, and the full range of a filtered series.
        package.remove_elements(
            part,
            f".//{CHART}ext",
            lambda extension: any(
                missing.is_named_in(f.text or "") for f in extension.iter("{*}f", "{*}sqref")
            ),
        )
    for part in package.parts_of_type(_NEWER_CHART_TYPE):
        for tag in ("f", "nf"):
            package.remove_elements(part, f".//{{*}}{tag}", lambda f: missing.is_named_in(f.text or ""))


def _keep_points(source: Element) -> None:
    holder, cache = source.getparent(), cache_of(source)
    label = " ".join(point.text or "" for point in source.iter(f"{CHART}v"))
    if (level := source.find(f"*/{CHART}lvl")) is not None:  # only one level has a constant form
        cache = source.makeelement(f"{CHART}strCache")
        cache.extend([*source.findall(f"*/{CHART}ptCount"), *level.findall(f"{CHART}pt")])
    if cache is not None and holder.tag != f"{CHART}tx":
        cache.tag = cache.tag.replace("Cache", "Lit")
        holder.replace(source, cache)
    elif label and holder.tag == f"{CHART}tx":
        holder.remove(source)
        if holder.getparent().tag.endswith("}ser"):
            etree.SubElement(holder, f"{CHART}v").text = label
        else:
            _add_title(holder, label)
    else:
        holder.getparent().remove(holder)


def _add_title(holder: Element, text: str) -> None:
    tag = etree.SubElement(holder, f"{CHART}rich")
    etree.SubElement(tag, f"{_DRAWING}bodyPr")
    for name in ("p", "r", "t"):
        tag = etree.SubElement(tag, _DRAWING + name)
    tag.text = text
