"""The middle level: the line, speed and clearances that the room allows, for BC-MPC to work within."""
