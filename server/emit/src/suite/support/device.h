/* Puts plain memory, for this process only, where a device's registers would be. The flags are Linux's. */
extern void *tightcov_mmap(__UINTPTR_TYPE__, __SIZE_TYPE__, int, int, int, long) TIGHTCOV_LIBC(mmap);
enum { TIGHTCOV_READ_WRITE = 3, TIGHTCOV_PRIVATE_FIXED_ANONYMOUS = 0x32 };
#define MAP_DEVICE(address, size) tightcov_mmap(address, size, TIGHTCOV_READ_WRITE, TIGHTCOV_PRIVATE_FIXED_ANONYMOUS, -1, 0)
