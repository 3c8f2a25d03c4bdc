"""A matrix of spectra as lines of cells, in the layouts that instruments and scripts write."""

import numpy as np

SETTINGS = [
    ["Sample:", "'7"],
    ["Run date:", "09:15:02, 03/14/2022"],
    [],
    ["Instrument parameters"],
    ["Start WL:", "250.0 nm"],
    ["Contour interval:", "10.000"],
    ["NPOINTS", "12"],
    ["Data points"],
]
LOG = [[], ["Collection time: 3/14/22 9:15:00 AM"], ["Scan mode    Emission"], ["[Slit]", "5.0"]]


def cornered(corner, spell="{:g}".format):
    def layout(rows, columns, cells):
        header = [corner, *map(spell, columns)]
        return [header], [[f"{x:g}", *line] for x, line in zip(rows, cells, strict=True)]

    return layout


def without_corner(rows, columns, cells):
    (header,), body = cornered("")(rows, columns, cells)
    return [header[1:]], body


def paired(titles, units=("Wavelength (nm)", "Intensity (a.u.)")):
    def layout(rows, columns, cells):
        head = [[cell for x in columns for cell in titles(x)], list(units) * len(columns)]
        lines = zip(rows, cells, strict=True)
        return head, [[text for cell in line for text in (f"{x:g}", cell)] for x, line in lines]

    return layout


def tripled(rows, columns, cells):
    head = [["Wavelength (nm)", "Z Axis", "Intensity (a.u.)"] * len(columns)]
    return head, [
        [text for z, cell in zip(columns, line, strict=True) for text in (f"{x:g}", f"{z:g}", cell)]
        for x, line in zip(rows, cells, strict=True)
    ]


def stacked(titled):
    def layout(rows, columns, cells):
        body = []
        for z, scan in zip(columns, np.transpose(cells), strict=True):
            body += [[f"Excitation {z:g} nm"], ["nm", "Intensity"]] * titled
            body += [[f"{x:.6f}", cell] for x, cell in zip(rows, scan, strict=True)]
        return [], body

    return layout


MATRICES = {
    "empty corner": cornered(""),
    "zero in the corner": cornered("0"),
    "NaN in the corner": cornered("NaN"),
    "word in the corner": cornered("Wavelength"),
    "header as a comment": cornered("# em/ex"),
    "headings with a unit": cornered("nm", "{:g} nm".format),
    "headings renamed by R": cornered("", "X{:g}".format),
    "no corner": without_corner,
}
SCANS = {
    "pairs named by sample": paired(lambda x: (f"run7_EX_{x:.2f}", "")),
    "pairs under numbers": paired(lambda x: (f"{x:g}", ""), ("X", "Y")),
    "triples": tripled,
    "stacked": stacked(False),
    "stacked under titles": stacked(True),
}
LAYOUTS = MATRICES | SCANS


def text(lines, delimiter=",", end="\n"):
    def quoted(cell):
        return f'"{cell}"' if delimiter in cell else cell

    return "".join(delimiter.join(map(quoted, line)) + end for line in lines)
