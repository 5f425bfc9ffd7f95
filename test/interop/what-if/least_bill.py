"""Prints the least bill for each battery size, by SciPy. The argument is a JSON file with each slot's need and prices.

"plain" is the textbook programme, which is right while 0 <= sell <= buy. "switching" lets the battery share a slot's time
among its corner powers. "exact" holds one power for the slot, with whole-number variables for the two directions.
"""

import json
import sys

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

with open(sys.argv[1]) as file:
    case = json.load(file)
need, buy, sell = (np.array(case[name]) for name in ("need", "buy", "sell"))
count, limit, efficiency = len(need), case["kw"] / 4, case["round_trip"] ** 0.5
one, none = sparse.eye(count), sparse.csr_matrix((count, count))
rise = one - sparse.eye(count, k=-1)


def solve(costs, uppers, rows, whole=None):
    def spread(values):
        return np.concatenate([np.broadcast_to(value, count) for value in values])

    constraints = [LinearConstraint(sparse.hstack(blocks), low, high) for blocks, low, high in rows]
    result = milp(spread(costs), constraints=constraints, bounds=Bounds(0, spread(uppers)),
                  integrality=whole and spread(whole), options={"mip_rel_gap": 0})
    assert result.success, result.message
    return result.fun


# The variables are import, export, charge, discharge and the stored energy.
BALANCE = [one, -one, -one, one, none]
STORE = [none, none, -efficiency * one, one / efficiency, rise]


def plain(kwh):
    return solve([buy, -sell, 0, 0, 0], [np.inf, np.inf, limit, limit, kwh], [(BALANCE, need, need), (STORE, 0, 0)])


def exact(kwh):
    most = np.abs(need).max() + limit
    rows = [
        (BALANCE + [none, none], need, need),
        (STORE + [none, none], 0, 0),
        ([one, none, none, none, none, -most * one, none], -np.inf, 0),
        ([none, one, none, none, none, most * one, none], -np.inf, most),
        ([none, none, one, none, none, none, -limit * one], -np.inf, 0),
        ([none, none, none, one, none, none, limit * one], -np.inf, limit),
    ]
    return solve([buy, -sell, 0, 0, 0, 0, 0], [most, most, limit, limit, kwh, 1, 1], rows, [0, 0, 0, 0, 0, 1, 1])


def switching(kwh):
    charges = [np.full(count, kwh_in) for kwh_in in (-limit, 0, limit)] + [np.clip(-need, -limit, limit)]
    costs = [np.where(need + charge > 0, buy, sell) * (need + charge) for charge in charges]
    stored = [-sparse.diags(np.where(charge > 0, charge * efficiency, charge / efficiency)) for charge in charges]
    return solve(costs + [0], [1, 1, 1, 1, kwh], [([one] * 4 + [none], 1, 1), (stored + [rise], 0, 0)])


METHODS = {"plain": plain, "switching": switching, "exact": exact}
print(json.dumps({method: [METHODS[method](kwh) for kwh in case["sizes"]] for method in case["methods"]}))
