#include "convert.hpp"
#include "graphshift/core/build_info.hpp"

namespace graphshift::bindings {

void bind_prox(py::module_& module);
void bind_covariance(py::module_& module);
void bind_glasso(py::module_& module);
void bind_fused_graph(py::module_& module);
void bind_autoregressive(py::module_& module);
void bind_regression(py::module_& module);
void bind_segmentation(py::module_& module);
void bind_compare(py::module_& module);
void bind_detect(py::module_& module);
void bind_strongest(py::module_& module);
void bind_states(py::module_& module);
void bind_monitor(py::module_& module);
void bind_groups(py::module_& module);

void bind_core(py::module_& module) {
  py::register_local_exception_translator([](std::exception_ptr error) {
    try {
      if (error) std::rethrow_exception(error);
    } catch (const TooLarge& refusal) {
      py::set_error(py::module_::import("graphshift.exceptions").attr("TooLargeError"), refusal.what());
    } catch (const std::bad_alloc&) {
      py::set_error(py::module_::import("graphshift.exceptions").attr("TooLargeError"),
                    "the memory ran out. Select fewer columns or rows.");
    }
  });
  module.def("supports_x86_64_v3", &supports_x86_64_v3);
  module.def("supports_x86_64_v4", &supports_x86_64_v4);
  module.def("build_info", [] {
    const BuildInfo info = build_info();
    return py::dict("version"_a = info.version, "isa"_a = info.isa, "simd"_a = info.simd,
                    "eigen"_a = info.eigen);
  });
  bind_interpreter(module);
  bind_prox(module);
  bind_covariance(module);
  bind_glasso(module);
  bind_fused_graph(module);
  bind_autoregressive(module);
  bind_regression(module);
  bind_segmentation(module);
  bind_compare(module);
  bind_detect(module);
  bind_strongest(module);
  bind_states(module);
  bind_monitor(module);
  bind_groups(module);
}

}  // namespace graphshift::bindings

// Every extension module is linked from this one object file; Python calls the entry named after the file.
PYBIND11_MODULE(_core_baseline, module) { graphshift::bindings::bind_core(module); }
PYBIND11_MODULE(_core_x86_64_v3, module) { graphshift::bindings::bind_core(module); }
PYBIND11_MODULE(_core_x86_64_v4, module) { graphshift::bindings::bind_core(module); }
