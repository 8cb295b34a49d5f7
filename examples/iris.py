"""The example on the help page of R's energy::kgroups."""

from energy_py import datasets, kgroups

iris = datasets.load_iris()
fit = kgroups(iris.data, 3, iter_max=5, nstart=2, seed=123)
print(fit, end="\n\n")

for label, rows in enumerate(fit.fitted("groups"), start=1):
    species = [iris.target_names[i] for i in iris.target[rows]]
    counts = ", ".join(f"{species.count(name)} {name}" for name in sorted(set(species)))
    print(f"cluster {label}: {counts}")
