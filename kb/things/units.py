"""The units in which pages and questions give quantities. Times and money are in `kb.model.parsing`."""

from typing import NamedTuple


class Unit(NamedTuple):
    scale: str
    size: float
    """In the scale's base unit."""


BASE_UNITS = {"energy": "kcal", "mass": "g", "volume": "ml", "length": "cm", "servings": "servings"}

_NAMES = {
    Unit("energy", 1): "kcal cal cals calorie calories kalorien calorias calorías kilocalories",
    Unit("energy", 1 / 4.184): "kj kilojoule kilojoules",
    Unit("mass", 1): "g gr gram grams gramm grammes",
    Unit("mass", 1e-6): "µg mcg microgram micrograms",
    Unit("mass", 0.001): "mg milligram milligrams",
    Unit("mass", 1000): "kg kilo kilos kilogram kilograms",
    Unit("mass", 28.349523125): "oz ounce ounces",
    Unit("mass", 453.59237): "lb lbs",
    Unit("volume", 1): "ml millilitre millilitres milliliter milliliters",
    Unit("volume", 10): "cl",
    Unit("volume", 1000): "l litre litres liter liters",
    Unit("length", 0.1): "mm millimetre millimetres millimeter millimeters",
    Unit("length", 1): "cm centimetre centimetres centimeter centimeters",
    Unit("length", 100): "metre metres meter meters",
    Unit("length", 100_000): "km kilometre kilometres kilometer kilometers",
    Unit("length", 2.54): "inch inches",
    Unit("length", 30.48): "ft foot feet",
    Unit(
        "servings", 1
    ): "serving servings portion portions portionen porciones people persons personen personnes",
}
UNITS = {name: unit for unit, names in _NAMES.items() for name in names.split()}
