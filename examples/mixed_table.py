"""A table of grades, a yes-or-no answer and an age, by Gower's distance.

    python examples/mixed_table.py [PICTURE.png]

It needs pandas, scikit-learn and matplotlib. The data are those of dermatology.py, but are not
standardised: Gower's distance puts each kind of column on a scale from 0 to 1 by itself.
"""

import sys

import pandas as pd
from matplotlib.figure import Figure

from energy_py import agreement, datasets, plot
from energy_py.estimator import KGroups

cases = datasets.load_dermatology()
table = pd.DataFrame(cases.data, columns=cases.feature_names)
history, age = table.columns[10], table.columns[-1]
grade = pd.CategoricalDtype(["absent", "mild", "moderate", "severe"], ordered=True)
for finding in table.columns.drop([history, age]):
    table[finding] = pd.Categorical.from_codes(table[finding].astype(int), dtype=grade)
table[history] = table[history].map({0: "no", 1: "yes"})

model = KGroups(6, metric="gower", random_state=1).fit(table)
print(f"{agreement(cases.target, model.labels_).diag:.0%} are with their own disease")
print("Each cluster's most typical patient:")
print(table.iloc[model.medoid_indices_, [0, 1, 10, -1]])

figure = Figure((11, 4), layout="constrained")
left, right = figure.subplots(1, 2)
plot.clusters(table, model, left)  # both plots measure as the model did
plot.silhouette(table, model, right)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "mixed_table.png", dpi=100)
