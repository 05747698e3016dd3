// R finds the Rust library's routines through this file.

void R_init_pyropop_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_pyropop(void *dll) {
    register_extendr_panic_hook();
    R_init_pyropop_extendr(dll);
}
