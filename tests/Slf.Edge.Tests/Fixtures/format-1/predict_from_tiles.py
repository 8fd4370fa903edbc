#!/usr/bin/env python3
"""Predicts path loss from a tile folder of the street learner, following tiles.md step by step. Needs GDAL.

usage: predict_from_tiles.py TILE_FOLDER < links.csv     (columns tx_lat, tx_lon, rx_lat, rx_lon)
"""
import csv
import json
import math
import sys
from pathlib import Path

from osgeo import gdal

gdal.UseExceptions()
folder = Path(sys.argv[1])
manifest = json.loads((folder / "map.json").read_text())
grid, c = manifest["grid"], manifest["constants"]
if manifest["format"] != 1 or manifest["learner"] != "street":
    sys.exit("This script reads format 1 of the street learner.")
across = 2 ** grid["zoom"]
tiles = {
    ((t["x"] - grid["x"]) % across, t["y"] - grid["y"]): gdal.Open(f"{folder}/{t['z']}/{t['x']}/{t['y']}.tif").ReadAsArray()
    for t in manifest["tiles"]
}


def to_pixel(lat, lon):
    x = (lon + 180) / 360 * across - grid["x"]
    y = (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * across - grid["y"]
    return x % across * 64, y * 64


def band(number, i, j):
    tile = tiles.get((i // 64, j // 64))
    if tile is None:
        return c["unknown_field_db_per_m"] if number == 1 else 0
    return float(tile[number - 1, j % 64, i % 64])


def between(value_at, position):
    """Linear between the two pixels whose centres lie either side of a position."""
    first = math.floor(position - 0.5)
    share = position - 0.5 - first
    return (1 - share) * value_at(first) + share * value_at(first + 1)


def integral(a, b):
    steep = abs(b[1] - a[1]) > abs(b[0] - a[0])
    (x0, y0), (x1, y1) = sorted([a[::-1], b[::-1]] if steep else [a, b])
    slope = (y1 - y0) / max(x1 - x0, 1e-6)
    total = 0
    for i in range(int(x0), int(x1) + 1):
        start, end = max(i, x0), min(i + 1, x1)
        y = y0 + slope * ((start + end) / 2 - x0)
        total += (end - start) * between(lambda j: band(1, j, i) if steep else band(1, i, j), y)
    return total * math.hypot(1, slope) * grid["pixel_m"]


def local(point):
    return between(lambda j: between(lambda i: band(2, i, j), point[0]), point[1])


def blockage(disc, a, b):
    dx, dy = b[0] - a[0], b[1] - a[1]
    along = min(max(((disc["x"] - a[0]) * dx + (disc["y"] - a[1]) * dy) / (dx * dx + dy * dy + 1e-6), 0), 1)
    gap = math.hypot(a[0] + along * dx - disc["x"], a[1] + along * dy - disc["y"])
    return disc["loss_db"] * min(max((disc["radius"] - gap) / 1.5 + 0.5, 0), 1)


def loss_db(a, b):
    log_d = math.log10(max(math.dist(a, b) * grid["pixel_m"], 1))
    x = integral(a, b)
    u = x / (c["saturation_db"] + x)
    centres = [(at_d, at_u) for at_d in c["log_distance_centres"] for at_u in c["u_centres"]]
    kernel = sum(
        alpha * math.exp(-(((log_d - at_d) / c["log_distance_width"]) ** 2 + ((u - at_u) / c["u_width"]) ** 2) / 2)
        for alpha, (at_d, at_u) in zip(c["alpha_db"], centres)
    )
    law = c["pl0_db"] + 10 * c["exponent"] * log_d
    return law + u * (c["saturation_db"] + kernel) + local(a) + local(b) + sum(blockage(disc, a, b) for disc in c["blockages"])


for row in csv.DictReader(sys.stdin):
    print(f"{loss_db(*(to_pixel(float(row[end + '_lat']), float(row[end + '_lon'])) for end in ('tx', 'rx'))):.3f}")
