"""Five typical but unlike images of each digit, from scikit-learn's 1,797."""

from sklearn.datasets import load_digits

import submax as sm

images, digits = load_digits(return_X_y=True)
# Graph cut rewards being like the whole set, and charges for being like one another.
objective = sm.GraphCut(sm.similarity(images))
quotas = sm.Partition(digits, capacity=5)

results = {
    solver: sm.maximize(objective, quotas, solver=solver)
    for solver in ("greedy", "accelerated", "auto")
}

chosen = results["auto"].selected
for digit in range(10):
    print(f"digit {digit}: images {sorted(chosen[digits[chosen] == digit].tolist())}")
print(f"\n{'solver':<13}{'value':>14}   worst-case guarantee")
for solver, result in results.items():
    guarantee = "none" if result.guarantee is None else f"{result.guarantee:.4f} of the optimum"
    print(f"{solver:<13}{result.value:>14,.1f}   {guarantee}")
print(f"\n{results['auto']}")
