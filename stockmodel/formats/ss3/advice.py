"""The forecast file, as settings for projections and yields."""

from stockmodel.formats.ss3.translation import Translation


def translate(work: Translation) -> None:
    forecast = work.inputs.forecast
    place = forecast.places["the forecast's method"]
    spans = {
        "biology_years": forecast.benchmark_years["biology"],
        "selectivity_years": forecast.mean_years.get("selectivity"),
        "fleet_years": forecast.mean_years.get("relative_f"),
    }
    projection = {key: list(years) for key, years in spans.items() if years}
    work.put(("projection",), {"years": max(forecast.years, 1), **projection}, place)
    if 0.01 <= forecast.spr_target < 1:
        percent = [round(100 * forecast.spr_target, 8)]
        work.put(("yields", "percent_spr"), percent, forecast.places["the SPR target"])
