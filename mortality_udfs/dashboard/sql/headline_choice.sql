select model, product, curve, scenario
from headline
