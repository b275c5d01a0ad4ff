"""The built-in rounding schemes, to pass with arguments or to build on."""

from submax.plugins.rounding.contention import Contention as Contention
from submax.plugins.rounding.swap import Pipage as Pipage
from submax.plugins.rounding.swap import Swap as Swap
