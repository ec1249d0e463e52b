// A file in memory, for what the library prints.
#ifndef EXPRK_PYTHON_TEXT_HPP
#define EXPRK_PYTHON_TEXT_HPP

#include <nanobind/nanobind.h>

#include <cstdio>
#include <cstdlib>

class Text {
 public:
  Text() : file_(open_memstream(&data_, &size_)) {
    if (!file_) throw std::bad_alloc();
  }
  Text(const Text&) = delete;
  Text& operator=(const Text&) = delete;
  ~Text() {
    (void)std::fclose(file_);
    std::free(data_);
  }

  [[nodiscard]] FILE* file() const { return file_; }

  nanobind::object str() {
    if (std::fflush(file_) != 0 || std::ferror(file_)) throw std::bad_alloc();
    return nanobind::str(data_, size_);
  }

 private:
  char* data_ = nullptr;
  size_t size_ = 0;
  FILE* file_;
};

#endif
