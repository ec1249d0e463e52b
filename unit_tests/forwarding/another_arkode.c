/* A library with the name of ARKODE's, as a plug-in of another release would bring. */
int another_arkode;
