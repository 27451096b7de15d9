"""The registers of clients, their holdings, and the bonds on the list."""
