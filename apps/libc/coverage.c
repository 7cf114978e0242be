/* What compilers expect of a profiling runtime. There is none: the host fetches the counters. */
int __llvm_profile_runtime;

void __gcov_init(void *info) { (void)info; }
void __gcov_exit(void) {}
void __gcov_merge_add(void *counters, unsigned count) { (void)counters, (void)count; }
