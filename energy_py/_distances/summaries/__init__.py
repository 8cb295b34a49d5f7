"""Small summaries that stand in for the members of large clusters, for ``algorithm="fast"``.

First variation needs only two things of a cluster: a row's mean distance to its members, and the
mean distance between them. Both are smooth averages, so a summary whose size does not grow with the
rows can give them closely. Each metric says which kind it has.

============  ==============================  ===========================================
Kind          Distances                       What is kept of a cluster
============  ==============================  ===========================================
cells         Euclidean, dense or sparse      the weight, mean and spread of a few parts
columns       sums over columns               its distribution in each column
members       any other                       a few of its rows, with fitted weights
============  ==============================  ===========================================

Every kind is rebuilt from a *tally*, which is a sum over rows. So threads, chunks and Dask workers
can each tally a part of the data::

    summary.place(rows) -> parts -> summary.tally(rows, parts) -> summary.rebuilt(tally)
"""
