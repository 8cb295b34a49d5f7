"""Communities in two social networks, by diffusion distance.

    python examples/network.py [PICTURE.png]

It needs NetworkX, which ships the data, and matplotlib. The karate club, which split in two, was
recorded by W. Zachary (1977). D. Knuth (1993) counted the chapters that characters of Les
Miserables share.
"""

import sys

import networkx as nx
from matplotlib import colormaps
from matplotlib.figure import Figure

from energy_py import agreement, select_k

networks = {"Karate club": nx.karate_club_graph(), "Les Miserables": nx.les_miserables_graph()}
figure = Figure((11, 4.6), layout="constrained")
for ax, (name, graph) in zip(figure.subplots(1, 2), networks.items(), strict=True):
    choice = select_k(graph, range(2, 9), metric="diffusion", seed=1)
    fit = choice.fits[choice.k]
    title = f"{name}: {choice.k} communities"
    if sides := nx.get_node_attributes(graph, "club"):
        right = agreement([sides[node] for node in fit.names], fit.cluster).diag
        title += f", {right:.0%} on the side that they took"
    print(title)

    places = nx.spring_layout(graph, seed=1, weight=None)
    colours = colormaps["tab10"](fit.cluster - 1)
    nx.draw(
        graph, places, ax, nodelist=fit.names, node_color=colours, node_size=70, edge_color="0.8"
    )
    ax.set_title(title)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "network.png", dpi=100)
