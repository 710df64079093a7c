"""Which way: the line, the speeds and the clearances that the water allows, for BC-MPC to follow."""
