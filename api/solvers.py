"""The built-in solvers, to pass with arguments or to build on."""

from submax.plugins.solvers.accelerated import Accelerated as Accelerated
from submax.plugins.solvers.aided import Aided as Aided
from submax.plugins.solvers.auto import Auto as Auto
from submax.plugins.solvers.continuous import Continuous as Continuous
from submax.plugins.solvers.distributed import Distributed as Distributed
from submax.plugins.solvers.exact import Exact as Exact
from submax.plugins.solvers.greedy import Greedy as Greedy
from submax.plugins.solvers.measured import Measured as Measured
from submax.plugins.solvers.stochastic import Stochastic as Stochastic
from submax.plugins.solvers.threshold import Threshold as Threshold
from submax.plugins.solvers.twin import Twin as Twin
