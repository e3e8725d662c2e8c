// Leaving and re-entering the interpreter. Once it is shutting down, Python ends any other thread that asks
// for the GIL by unwinding its stack, which C++ frames do not survive. Here such a thread sleeps instead,
// until the process ends.
#pragma once

#include <pybind11/pybind11.h>

#include "graphshift/core/control.hpp"

namespace graphshift::bindings {

namespace py = pybind11;

/// function(*arguments), with the GIL held.
py::object call(py::handle function, const py::tuple& arguments);

/// Releases the GIL while it lives.
class ReleasedGil {
 public:
  ReleasedGil() : thread_(PyEval_SaveThread()) {}
  ~ReleasedGil();
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;

 private:
  PyThreadState* thread_;
};

/// For a function that takes no Control: Ctrl-C reaches it, and other threads run meanwhile.
struct InterruptibleCall {
  InterruptibleCall();
  Interruptible scope;
  ReleasedGil released;
};

/// Reads "threads", "progress" and "stopped", a function that ends the call by returning true. The main
/// thread also runs Python's signal handlers. `options` must outlive the result, which must be used on this
/// thread with the GIL released.
Control control_from(const py::dict& options);

void bind_interpreter(py::module_& module);

}  // namespace graphshift::bindings
