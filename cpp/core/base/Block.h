// One large allocation, from which several arrays are cut.
//
// Touching memory that is fresh from the system can take a quarter of a structure kernel's time.
// The GNU C library keeps freed memory, up to twice the largest block, so one large block is there
// again for the next frame where several small ones are not. Huge pages serve the blocks that are
// too large to be kept.
#pragma once

#include <cstdint>
#include <memory>
#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif

namespace localthermo {

class Block {
public:
    /// The bytes that an array needs.
    template <class T> static std::size_t room(std::size_t size) {
        return size * sizeof(T) + alignof(T);
    }

    explicit Block(std::size_t bytes)
        : m_bytes(new char[bytes]), m_next(m_bytes.get()), m_left(bytes) {
#ifdef MADV_HUGEPAGE
        constexpr std::size_t huge_page = 1U << 21U;
        if (void* first = m_next; std::align(huge_page, huge_page, first, bytes) != nullptr) {
            madvise(first, bytes - bytes % huge_page, MADV_HUGEPAGE);
        }
#endif
    }

    /// An array whose items are not initialised.
    template <class T> T* take(std::size_t size) {
        T* items = static_cast<T*>(std::align(alignof(T), size * sizeof(T), m_next, m_left));
        std::uninitialized_default_construct_n(items, size);
        m_next = items + size;
        m_left -= size * sizeof(T);
        return items;
    }

private:
    std::unique_ptr<char[]> m_bytes;
    void* m_next;
    std::size_t m_left;
};

} // namespace localthermo
