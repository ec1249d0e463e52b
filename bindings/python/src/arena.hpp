// The owner of a solver's C objects and messages. It holds nothing of Python's, so it may outlive
// the solver on another thread.
#ifndef EXPRK_PYTHON_ARENA_HPP
#define EXPRK_PYTHON_ARENA_HPP

#include <exprk/types.h>
#include <nvector/nvector_serial.h>

#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

inline sunindextype to_index(int64_t value) {
  if (value > std::numeric_limits<sunindextype>::max() || value < 0) {
    throw std::invalid_argument(std::to_string(value) + " is out of range for a SUNDIALS index");
  }
  return static_cast<sunindextype>(value);
}

class Arena {
 public:
  Arena() {
#if SUNDIALS_VERSION_MAJOR >= 7
    const int flag = SUNContext_Create(SUN_COMM_NULL, &context);
#else
    const int flag = SUNContext_Create(nullptr, &context);
#endif
    if (flag != 0) throw std::bad_alloc();
  }
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena() {
    handle_.reset();
    objects_.clear();
    SUNContext_Free(&context);
  }

  // These take what a constructor returned. The handle borrows the rest, so it is freed first.
  template <class T, class Free>
  T* own(T* object, Free free) {
    if (!object) throw std::bad_alloc();
    objects_.push_back(std::shared_ptr<T>(object, free));
    return object;
  }
  template <class T, class Free>
  T* own_handle(T* handle, Free free) {
    if (!handle) throw std::bad_alloc();
    handle_ = std::shared_ptr<T>(handle, [free](T* copy) { free(&copy); });
    return handle;
  }

  // Frees the objects that were made between two calls of mark().
  [[nodiscard]] size_t mark() const { return objects_.size(); }
  void drop(size_t begin, size_t end) {
    for (size_t i = begin; i < end; i++) objects_[i].reset();
  }

  N_Vector vector(size_t length) {
    N_Vector v = own(N_VNew_Serial(to_index(length), context), N_VDestroy);
    std::fill_n(NV_DATA_S(v), length, 0.0);
    return v;
  }

  // An EXPRKErrHandlerFn whose data is the arena.
  static void note(int flag, const char*, const char*, char* message, void* data) {
    auto* arena = static_cast<Arena*>(data);
    (flag == ARK_WARNING ? arena->warning : arena->failure) = message;
  }

  SUNContext context = nullptr;
  std::string failure, warning;  // the latest of each

 private:
  std::shared_ptr<void> handle_;
  std::vector<std::shared_ptr<void>> objects_;
};

#endif
