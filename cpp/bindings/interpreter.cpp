#include "interpreter.hpp"

#include <atomic>
#include <chrono>
#include <thread>

namespace graphshift::bindings {
namespace {

std::atomic<unsigned long> main_thread{0};

/// Runs a call of Python's C interface, which can only be left by unwinding if Python ends the thread.
template <class Function>
void or_sleep_forever(const Function& function) {
  struct Sleeper {
    bool returned = false;
    ~Sleeper() {
      while (!returned) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } sleeper;
  function();
  sleeper.returned = true;
}

/// Takes the GIL back for the thread that released it.
class RegainedGil {
 public:
  explicit RegainedGil(PyThreadState* thread) {
    or_sleep_forever([&] { PyEval_RestoreThread(thread); });
  }
  ~RegainedGil() { PyEval_SaveThread(); }
  RegainedGil(const RegainedGil&) = delete;
  RegainedGil& operator=(const RegainedGil&) = delete;
};

/// Borrowed, so that copying it needs no GIL. Null if absent.
py::handle callback_in(const py::dict& options, const char* name) {
  const py::handle found = PyDict_GetItemString(options.ptr(), name);
  return found && !found.is_none() ? found : py::handle();
}

}  // namespace

py::object call(py::handle function, const py::tuple& arguments) {
  PyObject* result = nullptr;
  or_sleep_forever([&] { result = PyObject_CallObject(function.ptr(), arguments.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

ReleasedGil::~ReleasedGil() {
  or_sleep_forever([&] { PyEval_RestoreThread(thread_); });
}

InterruptibleCall::InterruptibleCall() : scope(control_from(py::dict()).interrupted) {}

Control control_from(const py::dict& options) {
  Control control;
  if (options.contains("threads")) control.threads = options["threads"].cast<int>();
  PyThreadState* const thread = PyThreadState_Get();
  const py::handle stopped = callback_in(options, "stopped"), progress = callback_in(options, "progress");
  if (stopped || PyThread_get_thread_ident() == main_thread) {
    control.interrupted = [=] {
      const RegainedGil gil(thread);
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      return stopped && call(stopped, py::tuple()).cast<bool>();
    };
  }
  if (progress) {
    control.progress = [=](const Progress& p) {
      const RegainedGil gil(thread);
      call(progress, py::make_tuple(p.stage, p.done, p.total, p.objective, p.duality_gap));
    };
  }
  return control;
}

void bind_interpreter(py::module_& module) {
  module.def("set_main_thread", [](unsigned long identity) { main_thread = identity; });
}

}  // namespace graphshift::bindings
