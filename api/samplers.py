"""The built-in samplers, to pass with arguments or to build on."""

from submax.plugins.samplers.adaptive import Adaptive as Adaptive
from submax.plugins.samplers.closed_form import ClosedForm as ClosedForm
from submax.plugins.samplers.enumeration import Enumeration as Enumeration
from submax.plugins.samplers.hoeffding import Hoeffding as Hoeffding
from submax.plugins.samplers.stratified import Stratified as Stratified
