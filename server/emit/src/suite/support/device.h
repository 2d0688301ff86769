/* Puts plain memory, for this process only, where a device's registers would be. The flags are Linux's. */
extern void *tightcov_libc_mmap(__UINTPTR_TYPE__, __SIZE_TYPE__, int, int, int, long) TIGHTCOV_LIBC(mmap);
enum { TIGHTCOV_ANY_ACCESS = 3, TIGHTCOV_PRIVATE_FIXED_ANONYMOUS = 0x32 };
#define MAP_DEVICE(address, size) tightcov_libc_mmap(address, size, TIGHTCOV_ANY_ACCESS, TIGHTCOV_PRIVATE_FIXED_ANONYMOUS, -1, 0)
