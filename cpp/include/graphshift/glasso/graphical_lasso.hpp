// Another path to static_graph/graphical_lasso.hpp, for programs. The library itself does not include it.
#pragma once

#include "graphshift/static_graph/graphical_lasso.hpp"
