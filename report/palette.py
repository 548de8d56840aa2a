"""Colours that stay apart under colour blindness (Okabe and Ito's), for figures and the page."""

BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, BLACK, GREY = "#cc79a7", "#56b4e9", "#000000", "#777777"

CLUSTERS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY)
